"""Django's settings. All that varies comes from the environment: see docs/settings.md."""

from pathlib import Path
from typing import Any

from ionoweb.common.tuning import tune_process
from ionoweb.site import data_folder, environment, sign_on_settings
from ionoweb.site.environment import count, flag, number, text
from ionoweb.site.storage_settings import file_storage

tune_process()

DATA_DIR = data_folder.data_folder()
SCRATCH_DIR = data_folder.private_folder(
    Path(text("IONOWEB_SCRATCH_DIR") or data_folder.private_folder(DATA_DIR) / "scratch")
)
LIVE_DIR = Path(text("IONOWEB_LIVE_DIR") or DATA_DIR / "live")
SECRET_KEY = text("IONOWEB_SECRET_KEY") or data_folder.secret_key(DATA_DIR)
DEBUG = flag("IONOWEB_DEBUG")

DATABASE_URL = text("DATABASE_URL") or data_folder.private_database_url(DATA_DIR)
REDIS_URL = text("REDIS_URL") or data_folder.private_redis_url(DATA_DIR)
DATABASES = {"default": environment.database(DATABASE_URL)}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
GDAL_LIBRARY_PATH = text("GDAL_LIBRARY_PATH") or environment.library("gdal")
GEOS_LIBRARY_PATH = text("GEOS_LIBRARY_PATH") or environment.library("geos_c")

FILES_PER_CAMPAIGN = count("IONOWEB_FILES_PER_CAMPAIGN", 100_000)
STORAGE_PER_ORGANIZATION_BYTES = int(number("IONOWEB_STORAGE_PER_ORGANIZATION_GB", 1000) * 1e9)
QUEUED_RUNS_PER_ORGANIZATION = count("IONOWEB_QUEUED_RUNS", 2000)
RUNS_AT_ONCE_PER_CAMPAIGN = count("IONOWEB_RUNS_AT_ONCE", 2)
WORKER_PROCESSES = count("IONOWEB_WORKER_PROCESSES", environment.cores())
TASK_SILENCE_S = number("IONOWEB_TASK_SILENCE_S", 60)
TASK_TIME_LIMIT_S = number("IONOWEB_TASK_TIME_LIMIT_S", 4 * 3600)
LIVE_KEEP_DAYS = number("IONOWEB_LIVE_KEEP_DAYS", 7)
LIVE_RESERVE_BYTES = int(number("IONOWEB_LIVE_RESERVE_MB", 200) * 1e6)
LIVE_SILENCE_S = number("IONOWEB_LIVE_SILENCE_S", 20)
LIVE_STREAMS_PER_PROCESS = count("IONOWEB_LIVE_STREAMS_PER_PROCESS", 400)
VERIFY_INTERVAL_DAYS = number("IONOWEB_VERIFY_DAYS", 7)

# Where users reach the service. An https address turns on all that a site behind a TLS proxy needs.
PUBLIC_URL = text("IONOWEB_PUBLIC_URL", f"http://127.0.0.1:{count('IONOWEB_PORT', 8000)}").rstrip("/")
_public = environment.split_url("IONOWEB_PUBLIC_URL", PUBLIC_URL, "https", "http")
_other_hosts = text("IONOWEB_ALLOWED_HOSTS").replace(",", " ").split()
ALLOWED_HOSTS = [_public.hostname, "localhost", "127.0.0.1", "[::1]", *_other_hosts]
CSRF_TRUSTED_ORIGINS = [f"{_public.scheme}://{_public.netloc}"]
if _public.scheme == "https":
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = True
    SECURE_HSTS_SECONDS = 365 * 86400
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True

EMAIL_ENABLED = bool(text("IONOWEB_EMAIL_URL"))
EMAIL_BACKEND = f"django.core.mail.backends.{'smtp' if EMAIL_ENABLED else 'dummy'}.EmailBackend"
EMAIL_TIMEOUT = 30
DEFAULT_FROM_EMAIL = text("IONOWEB_EMAIL_FROM", f"ionoweb@{_public.hostname}")
if EMAIL_ENABLED:
    globals().update(environment.mail(text("IONOWEB_EMAIL_URL")))

INSTALLED_APPS = [
    "frontend",
    "ionoweb.cli",  # for its management commands
    "ionoweb.store",
    "leaflet",
    "django.contrib.admin.apps.SimpleAdminConfig",  # for frontend.operating
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.gis",
    "django.contrib.humanize",
    "django.contrib.messages",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
]
MIDDLEWARE = [
    "ionoweb.site.health.health_check",
    "django.middleware.security.SecurityMiddleware",
    "ionoweb.site.middleware.content_security_policy",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "frontend.middleware.private_answers",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "ionoweb.site.middleware.upload_limit",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "frontend.middleware.DamagePage",
]
ROOT_URLCONF = "ionoweb.site.urls"
WSGI_APPLICATION = "ionoweb.site.wsgi.application"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ]
        },
    }
]

LOGIN_URL = "/sign-in/"
LOGIN_REDIRECT_URL = LOGOUT_REDIRECT_URL = "/"
SIGN_IN_ATTEMPTS = count("IONOWEB_SIGN_IN_ATTEMPTS", 10)
SIGN_ON = sign_on_settings.provider()
PASSWORD_RESET_TIMEOUT = 24 * 3600
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"}
    for name in ("UserAttributeSimilarity", "MinimumLength", "CommonPassword", "NumericPassword")
]

USE_I18N = False
TIME_ZONE = "UTC"

STORAGES: dict[str, dict[str, Any]] = {
    "default": file_storage(DATA_DIR),
    "staticfiles": {"BACKEND": "whitenoise.storage.CompressedStaticFilesStorage"},
}
FILE_UPLOAD_TEMP_DIR = str(SCRATCH_DIR)
DATA_UPLOAD_MAX_NUMBER_FILES = 500

STATIC_URL = "/static/"
STATICFILES_FINDERS = ["django.contrib.staticfiles.finders.AppDirectoriesFinder", "ionoweb.site.static.PlotlyFinder"]
# `ionoweb up` collects and compresses the static files. Without that they are served from where they are installed.
STATIC_ROOT = text("IONOWEB_STATIC_DIR") or None
WHITENOISE_USE_FINDERS = DEBUG or not STATIC_ROOT

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"plain": {"format": "%(asctime)s %(levelname)s %(name)s: %(message)s"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "plain"}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {
        "django": {"handlers": [], "level": "WARNING"},
        **{name: {"level": text("IONOWEB_LOG_LEVEL", "INFO").upper()} for name in ("ionoweb", "frontend", "worker")},
    },
}

# Warns that GDAL before 3.9 (Debian 12 has 3.6) follows paths and URLs in a spatial reference. None comes from a user.
SILENCED_SYSTEM_CHECKS = ["gis.W001"]
