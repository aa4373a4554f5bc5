"""The gRPC interface: `server` has the socket and the guards, and `servicer` a method per RPC."""
