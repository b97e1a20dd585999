"""Requests and answers, shared by the services, the routers and the client."""
