// What rewritten modules call in the browser. It is text, so that it can be an ES module or CommonJS.
export const RUNTIME = `(() => {
  const views = new WeakMap()
  const missing = (request) => {
    throw Object.assign(new Error("Cannot find module '" + request + "'"), { code: 'MODULE_NOT_FOUND' })
  }
  const nothing = () => {}
  return {
    require: Object.assign((request) => missing(request), { resolve: (request) => request, cache: {} }),
    same: (value) => value,
    value: (exports) => (exports?.__esModule ? exports.default : exports),
    list: (items, done, failed) => void Promise.all(items).then((values) => done?.(...values), failed),
    ensure: (getters, done, failed) =>
      Promise.all(getters.map((getter) => getter.load?.())).then(() => done(missing), failed?.call && failed),
    required(namespace) {
      if ('module.exports' in namespace) return namespace['module.exports']
      if (!views.has(namespace)) {
        const view = Object.defineProperty({}, '__esModule', { value: true })
        for (const name of Object.getOwnPropertyNames(namespace))
          if (name !== '__esModule') Object.defineProperty(view, name, { enumerable: true, get: () => namespace[name] })
        views.set(namespace, view)
      }
      return views.get(namespace)
    },
    imported: (value) => (value?.__esModule ? value : { ...value, default: value }),
    context(files, keys, lazy) {
      const resolve = (key) => (Object.hasOwn(keys, key) ? keys[key] : missing(key))
      const get = (key) => files[resolve(key)]()
      return Object.assign(lazy ? async (key) => get(key) : get, { keys: () => Object.keys(keys), resolve })
    },
    hot: (hot) =>
      hot && {
        active: true,
        get data() { return Object.keys(hot.data).length > 0 ? hot.data : undefined },
        dispose: (callback) => hot.dispose(callback),
        addDisposeHandler: (callback) => hot.dispose(callback),
        invalidate: () => hot.invalidate(),
        status: () => 'idle',
        accept: nothing,
        decline: nothing,
        addStatusHandler: nothing,
        removeStatusHandler: nothing,
      },
  }
})()`
