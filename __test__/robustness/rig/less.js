import { join } from 'node:path'
import { installed } from '../../harness/packages.js'

/** The files that give a project Less. */
export const withLess = () => ({ 'node_modules/less': { target: join(installed('robustness'), 'node_modules/less') } })
