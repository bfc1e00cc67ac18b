import type { App } from "../lib/app.ts";

/** Logs what nothing has caught, so that one plugin's slip does not take every coverage down. */
export function surviveStrayErrors({ log }: App): void {
  addEventListener("unhandledrejection", (event) => {
    event.preventDefault();
    log.error("A promise failed, and nothing was waiting for it", { error: event.reason });
  });
  addEventListener("error", (event) => {
    event.preventDefault();
    log.error("An exception was not caught", { error: event.error });
  });
}
