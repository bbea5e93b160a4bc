# A backend with no Keystead code, behind the enforcing authorizer on each kind of API.
AWSTemplateFormatVersion: "2010-09-09"
Transform: AWS::Serverless-2016-10-31

Resources:
  Rest:
    Type: AWS::Serverless::Api
    Properties:
      StageName: api
      Auth:
        DefaultAuthorizer: Keystead
        Authorizers:
          Keystead:
            FunctionArn: !ImportValue keystead-AuthorizerArn
            FunctionPayloadType: REQUEST
            Identity: {ReauthorizeEvery: 0}
          Cached:
            FunctionArn: !ImportValue keystead-AuthorizerArn
            Identity: {Header: Authorization, ReauthorizeEvery: 300}
          CachedUnseen:
            FunctionArn: !ImportValue keystead-AuthorizerArn
            FunctionPayloadType: REQUEST
            Identity: {Headers: [Authorization], ReauthorizeEvery: 300}
      GatewayResponses:
        ACCESS_DENIED:
          ResponseParameters:
            Headers:
              Retry-After: context.authorizer.retryAfter
          ResponseTemplates:
            application/json: '{"code":"$context.authorizer.code","message":"$context.authorizer.message"}'
        AUTHORIZER_FAILURE:
          StatusCode: 503
          ResponseParameters:
            Headers: {Retry-After: "'1'"}
          ResponseTemplates:
            application/json: '{"code":"Unavailable"}'
  Http:
    Type: AWS::Serverless::HttpApi
    Properties:
      StageName: api
      Auth:
        DefaultAuthorizer: Keystead
        Authorizers:
          Keystead:
            FunctionArn: !ImportValue keystead-AuthorizerArn
            AuthorizerPayloadFormatVersion: "2.0"
            EnableFunctionDefaultPermissions: true
          Old:
            FunctionArn: !ImportValue keystead-AuthorizerArn
            AuthorizerPayloadFormatVersion: "1.0"
            EnableFunctionDefaultPermissions: true
          Cached:
            FunctionArn: !ImportValue keystead-AuthorizerArn
            AuthorizerPayloadFormatVersion: "2.0"
            EnableFunctionDefaultPermissions: true
            Identity: {Headers: [Authorization], ReauthorizeEvery: 300}
  Backend:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: src
      Handler: backend.handler
      Runtime: python3.13
      Events:
        RestOne: {Type: Api, Properties: {RestApiId: !Ref Rest, Method: ANY, Path: "/rest/things/{id}"}}
        RestExport: {Type: Api, Properties: {RestApiId: !Ref Rest, Method: GET, Path: /rest/things/export}}
        RestApp: {Type: Api, Properties: {RestApiId: !Ref Rest, Method: ANY, Path: "/rest/app/{proxy+}"}}
        RestCached: {Type: Api, Properties: {RestApiId: !Ref Rest, Method: GET, Path: /rest/cached, Auth: {Authorizer: Cached}}}
        RestUnseen: {Type: Api, Properties: {RestApiId: !Ref Rest, Method: ANY, Path: "/rest/unseen/{name}", Auth: {Authorizer: CachedUnseen}}}
        HttpOne: {Type: HttpApi, Properties: {ApiId: !Ref Http, Method: ANY, Path: "/http/things/{id}"}}
        HttpExport: {Type: HttpApi, Properties: {ApiId: !Ref Http, Method: GET, Path: /http/things/export}}
        HttpApp: {Type: HttpApi, Properties: {ApiId: !Ref Http, Method: ANY, Path: "/http/app/{proxy+}"}}
        HttpCached: {Type: HttpApi, Properties: {ApiId: !Ref Http, Method: GET, Path: /http/cached, Auth: {Authorizer: Cached}}}
        HttpOld: {Type: HttpApi, Properties: {ApiId: !Ref Http, Method: GET, Path: "/http/old/{proxy+}", Auth: {Authorizer: Old}}}
