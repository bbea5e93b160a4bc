"""Every route of Keystead's, whichever function serves it."""

from keystead.http import Api
from keystead.routes import described, description

api = Api(described.api, description.api)
