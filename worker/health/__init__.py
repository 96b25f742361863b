"""Signs of life, and what keeps a worker going when Redis or one of its processes stops."""
