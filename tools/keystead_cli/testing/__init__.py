"""What `keystead.testing` gives a provider's tests, and what Keystead's own tests build on."""
