"""One module per command or group, each with ``register(app)``.

Modules import the heavy libraries inside their commands, so that ``--help`` is quick.
"""
