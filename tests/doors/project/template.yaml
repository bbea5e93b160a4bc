# The same three routes through each door, behind each kind of API.
Transform: AWS::Serverless-2016-10-31

Globals:
  Function:
    CodeUri: src
    Runtime: python3.13
    Environment:
      Variables:
        KEYSTEAD_TABLES: !ImportValue keystead-Tables
  Api:
    Auth:
      DefaultAuthorizer: Keystead
      Authorizers:
        Keystead:
          FunctionArn: !ImportValue keystead-AuthorizerArn
          Identity: {Header: Authorization, ReauthorizeEvery: 300}
  HttpApi:
    Auth:
      DefaultAuthorizer: Keystead
      Authorizers:
        Keystead:
          FunctionArn: !ImportValue keystead-AuthorizerArn
          AuthorizerPayloadFormatVersion: "2.0"
          Identity: {Headers: [Authorization], ReauthorizeEvery: 300}

Resources:
  Router:
    Type: AWS::Serverless::Function
    Properties:
      Handler: every_door.router
      Events:
        RestRead: {Type: Api, Properties: {Method: GET, Path: "/rest/router/read/{outcome}"}}
        RestPay: {Type: Api, Properties: {Method: GET, Path: "/rest/router/pay/{outcome}"}}
        RestSearch: {Type: Api, Properties: {Method: GET, Path: "/rest/router/search/{outcome}"}}
        HttpRead: {Type: HttpApi, Properties: {Method: GET, Path: "/http/router/read/{outcome}"}}
        HttpPay: {Type: HttpApi, Properties: {Method: GET, Path: "/http/router/pay/{outcome}"}}
        HttpSearch: {Type: HttpApi, Properties: {Method: GET, Path: "/http/router/search/{outcome}"}}
  Powertools:
    Type: AWS::Serverless::Function
    Properties:
      Handler: every_door.powertools
      Events:
        Rest: {Type: Api, Properties: {Method: ANY, Path: "/rest/powertools/{proxy+}"}}
        Http: {Type: HttpApi, Properties: {Method: ANY, Path: "/http/powertools/{proxy+}"}}
  BareRead:
    Type: AWS::Serverless::Function
    Properties:
      Handler: every_door.bare_read
      Events:
        Rest: {Type: Api, Properties: {Method: GET, Path: "/rest/bare/read/{outcome}"}}
        Http: {Type: HttpApi, Properties: {Method: GET, Path: "/http/bare/read/{outcome}"}}
  BarePay:
    Type: AWS::Serverless::Function
    Properties:
      Handler: every_door.bare_pay
      Events:
        Rest: {Type: Api, Properties: {Method: GET, Path: "/rest/bare/pay/{outcome}"}}
        Http: {Type: HttpApi, Properties: {Method: GET, Path: "/http/bare/pay/{outcome}"}}
  BareSearch:
    Type: AWS::Serverless::Function
    Properties:
      Handler: every_door.bare_search
      Events:
        Rest: {Type: Api, Properties: {Method: GET, Path: "/rest/bare/search/{outcome}"}}
        Http: {Type: HttpApi, Properties: {Method: GET, Path: "/http/bare/search/{outcome}"}}
