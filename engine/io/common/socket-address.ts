/** A Unix socket or a TCP port. */
export type SocketAddress = { readonly path: string } | { readonly host: string; readonly port: number };

export function formatAddress(address: SocketAddress): string {
  return 'path' in address ? address.path : `port ${address.port} of ${address.host}`;
}
