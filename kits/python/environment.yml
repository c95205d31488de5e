# What the kit's tests, linter and type checker need. `make bin/python` installs it.
channels: [conda-forge]
dependencies: [python=3.13, cryptography, django, fastapi, flask, mypy, pip, pyjwt, pytest, ruff, setuptools, uvicorn]
