/** A subscription, as it is stored. */
export interface Webhook {
  id: string;
  url: string;
  events: string[];
  description?: string;
  concurrency: number;
  enabled: boolean;
  /** Why Tileport disabled it: a 410, or failures to the end of the retry schedule. */
  disabledReason?: "gone" | "failing";
  disabledAt?: number;
  /** The newest first. An older one signs too, until its time is up. */
  secrets: { value: string; until?: number }[];
  createdAt: number;
}

/** How far delivery has come. Only the holder of the webhook's lease moves it on. */
export interface Progress {
  /** Each event up to this one has had its first attempt, or is not subscribed to. */
  cursor: number;
  /** Set by the consumer's `Retry-After`. */
  pausedUntil: number;
  /** How many events the consumer has accepted. Unlike a time, it is the same on every instance. */
  accepted: number;
}

/** An event that is still owed after its first attempt, or that was asked for again. */
export interface Retry {
  sequence: number;
  dueAt: number;
  attempts: number;
  /** The progress's `accepted` around this event's attempts so far. */
  accepted?: { beforeFirst: number; afterLast: number };
}

/** One request to a consumer, as the log of attempts shows it. */
export interface Attempt {
  eventId: string;
  type: string;
  /** Counts from 1. */
  attempt: number;
  time: string;
  durationMs: number;
  status?: number;
  error?: string;
  outcome: "succeeded" | "retrying" | "failed";
  nextAttemptAt?: string;
}
