"""The same routes as the verify function, behind a function URL and with no gateway's fee."""

from keystead.routes import function_url

handler = function_url.handler
