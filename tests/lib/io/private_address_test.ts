import assert from "node:assert/strict";
import { isPrivateAddress } from "../../../lib/io/private_address.ts";

// These addresses are only ever text here: nothing connects to them.
const words = (text) => text.trim().split(/\s+/);
const passed = (addresses) => addresses.filter((address) => !isPrivateAddress(address));

Deno.test("refuses each IPv4 range that is not public, to both of its ends", () => {
  const addresses = words(`
    0.0.0.0 0.255.255.255  10.0.0.0 10.255.255.255  100.64.0.0 100.127.255.255
    127.0.0.0 127.255.255.255  169.254.0.0 169.254.255.255  172.16.0.0 172.31.255.255
    192.0.0.0 192.0.0.255  192.0.2.1  192.168.0.0 192.168.255.255  198.18.0.0 198.19.255.255
    198.51.100.1 203.0.113.1  224.0.0.0 239.255.255.255  240.0.0.0 255.255.255.255`);
  assert.deepEqual(passed(addresses), []);
});

Deno.test("refuses each IPv6 range that is not public", () => {
  const addresses = words(`
    :: ::1 [::1] 0:0:0:0:0:0:0:1  fe80::1 FE80::1 fe80::1%eth0 [fe80::1%25eth0] febf::1
    fc00:: fdff::1 fec0::1 ff02::1 100::1 2001:db8::1 3fff::1`);
  assert.deepEqual(passed(addresses), []);
});

Deno.test("refuses a private IPv4 address inside an IPv6 one", () => {
  const addresses = words(`
    ::ffff:127.0.0.1 ::ffff:7f00:1 [::ffff:a9fe:1] ::127.0.0.1 ::7f00:1 ::ffff:0:10.0.0.1
    64:ff9b::127.0.0.1 64:ff9b::a00:1 64:ff9b:1::a00:1 2002:7f00:1:: 2001:0:a00:1::`);
  assert.deepEqual(passed(addresses), []);
});

Deno.test("refuses every spelling of a private host that a URL allows", () => {
  const hosts = words(`
    2130706433 0x7f000001 0x7f.1 017700000001 0177.0.0.1 127.1 127.0.0.1. 0 %31%32%37.0.0.1
    ①②⑦.0.0.1 127。0。0。1 0xa9fe0001 8.8.8.8@10.0.0.1 [0::0:1] [::ffff:192.168.0.1]`);
  const hostnames = hosts.map((host) => new URL(`http://${host}/`).hostname);
  assert.deepEqual(hostnames.filter((name) => !/^(\d+(\.\d+){3}|\[.*\])$/.test(name)), []);
  assert.deepEqual(passed(hostnames), []);
});

Deno.test("refuses what is no address", () => {
  assert.deepEqual(passed(["", "example.org", "1.2.3.4.5", "256.0.0.1", ":::"]), []);
});

Deno.test("passes public addresses, also right beside a private range or inside IPv6", () => {
  const addresses = words(`
    1.0.0.0 9.255.255.255 11.0.0.0 100.63.255.255 100.128.0.0 126.255.255.255 128.0.0.0
    169.253.255.255 169.255.0.0 172.15.255.255 172.32.0.0 192.167.255.255 192.169.0.0
    223.255.255.255 2606:4700::1 [2a00:1450::1] ::ffff:11.0.0.1 64:ff9b::11.0.0.1`);
  assert.deepEqual(passed(addresses), addresses);
});
