"""What a request passes through on its way to its route. `stack.py` has the order."""
