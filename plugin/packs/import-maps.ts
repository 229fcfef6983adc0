// A browser applies an import map to what it fetches, and so to nothing inside a pack.

interface ImportMap {
  imports?: object
  scopes?: Record<string, object>
}

const TAG = /<script\b[^>]*\btype\s*=\s*["']?importmap(?![\w-])[^>]*>(.*?)<\/script/gis

/** Vite has made URLs of the names of packages, so only a key that is a URL can match. */
const urlsIn = (imports: object | undefined): string[] =>
  Object.keys(imports ?? {}).filter((key) => /^(?:\.{0,2}\/|https?:)/.test(key))

/** The URLs that a page's import maps redirect, and the scopes in which they do. */
export function mappedPaths(html: string): string[] {
  return [...html.matchAll(TAG)].flatMap(([, json]) => {
    try {
      const { imports, scopes = {} }: ImportMap = JSON.parse(json!)
      const scoped = Object.entries(scopes).flatMap(([scope, inner]) =>
        urlsIn(inner).length > 0 ? [scope, ...urlsIn(inner)] : [],
      )
      return [...urlsIn(imports), ...scoped]
    } catch {
      // The browser ignores it too.
      return []
    }
  })
}
