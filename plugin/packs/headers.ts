import type { ServerResponse } from 'node:http'

/** Changes a header that a later middleware sets. `name` is in lower case. */
export function rewriteHeader(res: ServerResponse, name: string, change: (value: string) => string): void {
  const setHeader = res.setHeader.bind(res)
  res.setHeader = (header, value) => setHeader(header, header.toLowerCase() === name ? change(String(value)) : value)
}
