"""Checks credentials for backends outside API Gateway, and for reverse proxies."""

from keystead.http import Api
from keystead.routes import forward_auth, verify

handler = Api(verify.api, forward_auth.api).handler
