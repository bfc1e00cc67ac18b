import ipaddr from "ipaddr.js";

/**
 * Whether an IP address is anything but an ordinary one of the public internet: loopback, private,
 * link-local, reserved, multicast, or one of those inside an IPv6 address.
 */
export function isPrivateAddress(text: string): boolean {
  const bare = text.replace(/^\[|\]$|%.*/g, "");
  if (!ipaddr.isValid(bare)) return true;
  const address = ipaddr.process(bare);
  const bytes = address.toByteArray();
  // A host without IPv4 reaches all of IPv4 through this prefix.
  if (address.kind() === "ipv6" && address.match(ipaddr.parseCIDR("64:ff9b::/96"))) {
    return isPrivateAddress(bytes.slice(12).join("."));
  }
  const isGlobal = address.kind() === "ipv4" || bytes[0]! >> 5 === 1;
  return !isGlobal || address.range() !== "unicast";
}
