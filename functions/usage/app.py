"""Usage between two dates, for an organization and for the operator."""

from keystead.http import Api
from keystead.routes import usage_reports

handler = Api(usage_reports.api, usage_reports.operator_api).handler
