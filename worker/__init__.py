"""Celery tasks that walk the pipeline's stages and save to the store."""
