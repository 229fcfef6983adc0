// A browser applies an import map to what it fetches, and so to nothing inside a pack. The server reads this too.

interface ImportMap {
  imports?: object
  scopes?: Record<string, object>
}

/** Vite has made URLs of the names of packages, so only a key that is a URL can match. */
const urlsIn = (imports: object | undefined): string[] =>
  Object.keys(imports ?? {}).filter((key) => /^(?:\.{0,2}\/|https?:)/.test(key))

/** The paths that an import map redirects, and the scopes in which it does. One that ends in a slash is a folder. */
export function mappedPaths(json: string, page: string): string[] {
  try {
    const { imports, scopes = {} }: ImportMap = JSON.parse(json)
    const scoped = Object.entries(scopes).flatMap(([scope, inner]) =>
      urlsIn(inner).length > 0 ? [scope, ...urlsIn(inner)] : [],
    )
    return [...urlsIn(imports), ...scoped].map((url) => decodeURI(new URL(url, page).pathname))
  } catch {
    // The browser ignores it too.
    return []
  }
}

export function isMapped(url: string, paths: Iterable<string>): boolean {
  const [path = ''] = url.split(/[?#]/, 1)
  return [...paths].some((mapped) => (mapped.endsWith('/') ? path.startsWith(mapped) : path === mapped))
}
