version: v2
modules:
  - path: proto
lint:
  use: [STANDARD]
  # Lucius fixed these names.
  ignore_only:
    PACKAGE_VERSION_SUFFIX: [proto/forwarding]
    SERVICE_SUFFIX: [proto/forwarding]
    RPC_REQUEST_STANDARD_NAME: [proto/forwarding]
    RPC_RESPONSE_STANDARD_NAME: [proto/forwarding]
