"""What a worker serves over HTTP: the report page, the read API, health checks and metrics.

Start at `routes` for the API, whose answers `queries` reads from the stored state. `app` puts the
parts together and `server` runs them. The names of the route functions and of the classes in
`schemas` are the OpenAPI operation and schema names, which generated clients depend on.
"""
