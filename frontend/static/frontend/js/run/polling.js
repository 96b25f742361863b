/** Asking the server again and again, through its restarts. */

const ACTIVE = ["queued", "running"];

export const isActive = (run) => ACTIVE.includes(run.state);

/**
 * Call `ask` until it returns false. A failure that may pass is tried again; one that will not reloads the page,
 * which then says what happened.
 * @param {() => Promise<boolean>} ask @param {number} pauseMs @param {() => void} [onTrouble]
 */
export async function poll(ask, pauseMs, onTrouble) {
  for (;;) {
    try {
      if (!(await ask())) return;
    } catch (error) {
      if (error.status >= 400 && error.status < 500) return location.reload();
      onTrouble?.();
    }
    await new Promise((resolve) => setTimeout(resolve, document.hidden ? 5 * pauseMs : pauseMs));
  }
}
