"""Takes in the keys that another system issued."""

from keystead.http import Api
from keystead.routes import imports

handler = Api(imports.api).handler
