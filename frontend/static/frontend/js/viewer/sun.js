/** Where the Sun stands. */

const RAD = Math.PI / 180;

/**
 * Return the place under the Sun, good to a few hundredths of a degree, by the Astronomical Almanac's short formulas.
 * @param {string} day as YYYY-MM-DD @param {number} time seconds since its first midnight, UT
 */
export function subsolarPoint(day, time) {
  const days = (Date.parse(day) - Date.parse("2000-01-01T12:00Z")) / 864e5 + time / 86400;
  const meanLon = 280.46 + 0.9856474 * days;
  const anomaly = (357.528 + 0.9856003 * days) * RAD;
  const eclipticLon = (meanLon + 1.915 * Math.sin(anomaly) + 0.02 * Math.sin(2 * anomaly)) * RAD;
  const tilt = (23.439 - 4e-7 * days) * RAD;
  const ascension = Math.atan2(Math.cos(tilt) * Math.sin(eclipticLon), Math.cos(eclipticLon)) / RAD;
  const lon = ascension - meanLon + 180 - time / 240;
  return { lat: Math.asin(Math.sin(tilt) * Math.sin(eclipticLon)) / RAD, lon: lon - 360 * Math.round(lon / 360) };
}

/** Return the latitude at which the Sun is on the horizon, along a meridian. @param {{lat: number, lon: number}} sun */
export function terminatorLatitude(sun, lon) {
  return Math.atan(-Math.cos((lon - sun.lon) * RAD) / Math.tan(sun.lat * RAD)) / RAD;
}
