// Earlier releases of Vite 6, 7 and 8.0 check `server.fs` for what a `load` hook reads only in their middleware,
// which the requests for packs do not pass. Later ones do it in each request, unless `_skipFsCheck` is set.
import { isFileLoadingAllowed, type Environment } from 'vite'
import { fileOf } from './urls.js'

const READ_BY_A_HOOK = /[?&](?:raw|url|inline)\b|\.svg\b/

/** With this code the middleware passes the request on, to be refused. It may leave a later Vite's with no answer. */
export function checkAccess(config: Environment['config'], id: string): void {
  if (id.startsWith('\0') || !READ_BY_A_HOOK.test(id) || isFileLoadingAllowed(config, fileOf(id))) return
  throw Object.assign(new Error(`Denied ID ${id}`), { code: 'ERR_LOAD_URL', id })
}
