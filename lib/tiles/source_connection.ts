import { messageOf } from "../base/errors.ts";
import { singleFlight } from "../base/single_flight.ts";
import type { TileAddress } from "../geo/web_mercator.ts";
import { type ExtensionPoint, NoPluginError } from "../host/extension_point.ts";
import { displaySource } from "../io/secrets.ts";
import { UpstreamError } from "../io/upstream_error.ts";
import type {
  CallOptions,
  CoverageInfo,
  FetchResult,
  SourceRequest,
  TileSource,
  TileSourceType,
  Validators,
} from "./source.ts";

/** Opens a source through the plugin that accepts it. Each call has a deadline, and one error type. */
export class SourceConnection {
  /** The name of the plugin, once one has accepted. */
  plugin?: string;
  #source?: TileSource;

  constructor(
    private readonly point: ExtensionPoint<TileSourceType>,
    private readonly request: SourceRequest,
    private readonly timeout: number,
  ) {}

  readonly describe: () => Promise<CoverageInfo> = singleFlight(() =>
    this.#call(async (options) => {
      this.#source ??= await this.#open(options);
      return await this.#source.describe(options) ?? {};
    })
  );

  /** Only after `describe` has succeeded. */
  fetch(address: TileAddress, validators: Validators): Promise<FetchResult> {
    const { z, x, y } = address;
    return this.#call(({ signal }) => this.#source!.fetch({ z, x, y }, { signal, ...validators }));
  }

  async close(): Promise<void> {
    await this.#source?.close?.();
  }

  async #open(options: CallOptions): Promise<TileSource> {
    const { request } = this;
    const picked = await this.point.pick(request.source, (type) => type.accepts(request, options));
    this.plugin = picked.plugin;
    return await picked.service.open(request);
  }

  #call<T>(work: (options: CallOptions) => T | Promise<T>): Promise<T> {
    const controller = new AbortController();
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => {
        const source = displaySource(this.request.source);
        reject(new UpstreamError("timeout", `${source} gave no answer in ${this.timeout}ms`));
        controller.abort();
      }, this.timeout);
      Promise.try(work, { signal: controller.signal })
        .then(resolve, (error) => reject(this.#failure(error)))
        .finally(() => clearTimeout(timer));
    });
  }

  #failure(error: unknown): UpstreamError {
    if (error instanceof UpstreamError) return error;
    if (error instanceof NoPluginError) {
      // When the source could not be asked what it is, that is the fault to report.
      if (error.cause instanceof UpstreamError) return error.cause;
      return new UpstreamError("error", error.message);
    }
    const source = displaySource(this.request.source);
    return new UpstreamError(
      "error",
      `Plugin ${this.plugin} cannot read ${source}: ${messageOf(error)}`,
    );
  }
}
