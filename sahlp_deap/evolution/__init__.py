"""The GA: its settings, its built-in operators, the loop, and the rules that end it."""
