"""The REST routes and the webhook callbacks."""
