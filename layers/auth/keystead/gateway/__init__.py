"""What every door behind API Gateway shares. Nothing here needs pydantic, so a provider keeps its own."""
