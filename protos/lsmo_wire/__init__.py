"""What client and server share: the generated stubs, and the translation to and from their messages."""
