import { fileURLToPath } from 'node:url'
// Vite and this plugin come from the checkout, so that every app is timed on the same versions.
import react from '@vitejs/plugin-react'

const sources = (name) => fileURLToPath(new URL(`./packages/${name}/src`, import.meta.url))

export default {
  plugins: [react()],
  resolve: { alias: { 'ra-core': sources('ra-core'), 'ra-ui-materialui': sources('ra-ui-materialui') } },
}
