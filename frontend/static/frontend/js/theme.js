// Runs before the first paint, so that a dark page never flashes white. It is not a module for that reason.
document.documentElement.dataset.theme =
  localStorage.getItem("theme") ?? (matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light");
