"""The service: named studies, made durable and shared. `service.Service` is the place to start."""

import logging

logging.getLogger(__name__).addHandler(logging.NullHandler())
