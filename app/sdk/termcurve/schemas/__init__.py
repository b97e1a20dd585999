"""The wire contract: requests and answers, shared by the service and the client."""
