import type { ServerResponse } from 'node:http'
import type { Connect } from 'vite'

/** Changes a header that a later middleware sets. `name` is in lower case. */
export function rewriteHeader(res: ServerResponse, name: string, change: (value: string) => string): void {
  const setHeader = res.setHeader.bind(res)
  res.setHeader = (header, value) => setHeader(header, header.toLowerCase() === name ? change(String(value)) : value)
}

/** Vite has the browser keep plain code with a `?v=` for good, where it would later stand in for a facade. */
export function forbidKeeping(url: string | undefined, res: ServerResponse): void {
  if (/[?&]v=/.test(url ?? ''))
    rewriteHeader(res, 'cache-control', (value) => (value.includes('immutable') ? 'no-cache' : value))
}

export const revalidateDependencies: Connect.NextHandleFunction = (req, res, next) => {
  forbidKeeping(req.url, res)
  next()
}
