"""Checks credentials for backends outside API Gateway, and for reverse proxies."""

from keystead.http import Api
from keystead.routes import forward_auth, verify

# A proxy takes any 2xx for a yes, and a header can make API Gateway turn its GET into an OPTIONS.
handler = Api(verify.api, forward_auth.api, preflights=False).handler
