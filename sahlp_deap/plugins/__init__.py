"""Users' own operators and algorithms: finding them, calling them, and checking what they return."""
