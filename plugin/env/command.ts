export const envCommand = async (_args: string[]): Promise<number> => 2
