import { testGenerated } from './rig/generated.js'
import { VITES } from './rig/observe.js'

for (const version of Object.keys(VITES)) testGenerated(version, 4, 4, 300)
