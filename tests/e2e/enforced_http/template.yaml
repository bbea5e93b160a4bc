AWSTemplateFormatVersion: "2010-09-09"
Transform: AWS::Serverless-2016-10-31
Description: An HTTP API with no Keystead code, attached as docs/enforcing.md says.

Parameters:
  KeysteadStack: {Type: String, Default: keystead}

Resources:
  Api:
    Type: AWS::Serverless::HttpApi
    Properties:
      StageName: api
      Auth:
        DefaultAuthorizer: Keystead
        Authorizers:
          Keystead:
            FunctionArn: {Fn::ImportValue: !Sub "${KeysteadStack}-AuthorizerArn"}
            AuthorizerPayloadFormatVersion: "2.0"
            EnableFunctionDefaultPermissions: true
  Backend:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: ../../doors/enforced/src
      Handler: backend.handler
      Runtime: python3.13
      Events:
        All: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/{proxy+}"}}
