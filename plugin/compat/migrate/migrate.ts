export const migrate = async (..._: unknown[]): Promise<number> => 2
