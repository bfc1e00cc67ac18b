import { messageOf } from "../../lib/base/errors.ts";

/** The command line itself is wrong, which exits with 2 where any other failure exits with 1. */
export class WrongCall extends Error {}

/** Runs a reader of arguments, and takes whatever it throws for a wrong call. */
export function fromArguments<T>(read: () => T): T {
  try {
    return read();
  } catch (error) {
    throw new WrongCall(messageOf(error));
  }
}
