"""The pricing engines. They know the two families of dynamics, not the models' names."""
