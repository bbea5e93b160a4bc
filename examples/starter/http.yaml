AWSTemplateFormatVersion: "2010-09-09"
Transform: AWS::Serverless-2016-10-31

Parameters:
  KeysteadStack: {Type: String, Default: keystead, Description: The name of your Keystead stack.}
  KeysteadLayerArn: {Type: String, Description: The LayerArn that it printed when it was deployed.}

Resources:
  Api:
    Type: AWS::Serverless::HttpApi
    Properties:
      Auth:
        DefaultAuthorizer: Keystead
        Authorizers:
          # Finds out whose key this is. The guard in your function checks the rest, on every request.
          Keystead:
            FunctionArn: {Fn::ImportValue: !Sub "${KeysteadStack}-AuthorizerArn"}
            AuthorizerPayloadFormatVersion: "2.0"
            EnableFunctionDefaultPermissions: true
            Identity: {Headers: [X-API-Key], ReauthorizeEvery: 5}
      # Under these paths a revoked or expired key reaches the guard, which tells the caller why it is refused.
      # List only paths whose every route has a guard. Elsewhere such a key gets a bare 403.
      StageVariables:
        KeysteadGuardedPaths: /reports

  AppFunction:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: src
      Handler: app.handler
      Runtime: python3.13
      MemorySize: 512
      Timeout: 10
      Layers: [!Ref KeysteadLayerArn]
      Environment:
        Variables:
          KEYSTEAD_TABLES: {Fn::ImportValue: !Sub "${KeysteadStack}-Tables"}
      Policies:
        - Fn::ImportValue: !Sub "${KeysteadStack}-GuardPolicyArn"
      Events:
        Report: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: ANY, Path: "/reports/{id}"}}
        Other: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: ANY, Path: "/{proxy+}"}}

Outputs:
  ApiUrl:
    Value: !Sub "https://${Api}.execute-api.${AWS::Region}.${AWS::URLSuffix}"
