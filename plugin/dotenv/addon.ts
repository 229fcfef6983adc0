// The addon's env calls.
import type { EnvUse, LoadRequest, LoadResult, UsesRequest } from '../../index.js'
import { addon } from '../addon/binary.js'

export type { LoadRequest, LoadResult }

/** One in a page is neither guarded nor unguarded. */
export type Use = Omit<EnvUse, 'guarded'> & { guarded?: boolean }

export const loadEnvFiles = (request: LoadRequest): LoadResult => addon().loadEnvFiles(request)

export const parseEnvFile = (bytes: Uint8Array): LoadResult => addon().parseEnvFile(bytes)

export const findEnvUses = (request: UsesRequest): Promise<Use[]> => addon().findEnvUses(request)

/** Why no addon loads on this machine. */
export function addonFault(): string | undefined {
  try {
    return void addon()
  } catch (error) {
    return (error as Error).message.split('\n')[0]
  }
}
