const octet = '(25[0-5]|2[0-4]\\d|1\\d\\d|[1-9]?\\d)';
const ipv4 = new RegExp(`^(${octet}\\.){3}${octet}$`);

/** An address as 128 bits, with IPv4 mapped into IPv6. */
function bitsOf(address: string): bigint | undefined {
  if (ipv4.test(address)) return address.split('.').reduce((bits, part) => (bits << 8n) | BigInt(part), 0xffffn);
  if (!/^[0-9a-f:.]+$/i.test(address)) return undefined;
  let groups;
  try {
    groups = new URL(`http://[${address}]`).hostname.slice(1, -1);
  } catch {
    return undefined;
  }
  const [head = [], tail = []] = groups.split('::').map((half) => half.split(':').filter(Boolean));
  const zeros = Array<string>(8 - head.length - tail.length).fill('0');
  return [...head, ...zeros, ...tail].reduce((bits, group) => (bits << 16n) | BigInt(`0x${group}`), 0n);
}

/** Reads an address with or without a port. */
export function parseHop(hop: string | undefined): string | undefined {
  if (!hop) return undefined;
  const withPort = /^\[(.*)\]:\d+$|^([^:]*):\d+$/.exec(hop);
  const address = (withPort ? (withPort[1] ?? withPort[2] ?? '') : hop).replace(/^(.*:.*)%.+$/, '$1').replace(/^::ffff:(?=\d+\.)/i, '');
  return ipv4.test(address) || bitsOf(address) !== undefined ? address : undefined;
}

export interface Range {
  network: bigint;
  hostBits: bigint;
}

export function parseRange(text: string): Range {
  const [, address = '', length] = /^([^/]*)(?:\/(\d{1,3}))?$/.exec(text) ?? [];
  const bits = bitsOf(address);
  const hostBits = BigInt(length === undefined ? 0 : (ipv4.test(address) ? 32 : 128) - Number(length));
  if (bits === undefined || hostBits < 0n) throw new TypeError('keyhold: a trusted proxy must be an IP address or a CIDR range, such as 10.0.0.0/8');
  return { network: bits >> hostBits, hostBits };
}

function within(ranges: readonly Range[], address: string): boolean {
  const bits = bitsOf(address)!;
  // An IPv6 range as wide as ::/0 holds no IPv4 address.
  return ranges.some(({ network, hostBits }) => bits >> hostBits === network && (bits >> 32n !== 0xffffn || hostBits <= 32n));
}

/**
 * The nearest address that is not a trusted proxy's. Each proxy appends the one
 * that it heard from, so whatever stands left of an untrusted hop is that hop's
 * own invention. If a trusted proxy passes on something unreadable, there is none.
 */
export function clientAddress(peer: string | undefined, forwardedFor: readonly string[], trusted: readonly Range[]): string | undefined {
  let address = parseHop(peer);
  if (trusted.length === 0) return address;
  for (const hop of forwardedFor.flatMap((list) => list.split(',')).reverse()) {
    if (address === undefined || !within(trusted, address)) break;
    address = parseHop(hop.trim());
  }
  return address;
}
