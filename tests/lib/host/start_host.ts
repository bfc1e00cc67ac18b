import { PluginHost } from "../../../lib/host/plugin_host.ts";

/** A module that hands each call to the functions in its config, so a test can write them inline. */
const RELAY = "data:text/javascript," + encodeURIComponent(`export default {
  plugInto(host, config) { (this.configs ??= new Map()).set(host, config); return config.plugInto?.(host); },
  unplugFrom(host) { return this.configs.get(host).unplugFrom?.(host); },
};`);

/** A running host. Each plugin is a manifest entry, by name, with `plugInto` and `unplugFrom`. */
export async function startHost(plugins) {
  const manifest = Object.entries(plugins).map(([name, { plugInto, unplugFrom, ...entry }]) => {
    return { module: name, name, url: RELAY, config: { plugInto, unplugFrom }, ...entry };
  });
  const errors = [];
  const error = (_, { plugin, error }) => errors.push(`${plugin}: ${error.message}`);
  const host = new PluginHost(manifest, { debug() {}, info() {}, warn() {}, error });
  await host.start();
  return Object.assign(host, {
    errors,
    states: () => Object.fromEntries(host.list().map(({ name, state }) => [name, state])),
    services: async (point) => (await host.point(point).all()).map(({ service }) => service),
  });
}
