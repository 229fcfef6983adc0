import { HAS_NODES } from '../harness/packages.js'
import { castsInVitest, castsOn } from './casts.js'

castsOn([7, 6])
castsInVitest([[3, 7], ...(HAS_NODES ? [[5, 8]] : [])])
