/** What the benchmarks use of `s3.js`. */
export const hasS3: boolean;
export function startS3(
  kind: 'moto' | 'SeaweedFS',
): Promise<{ endpoint: string; upload(key: string, file: string): void; stop(): Promise<void> }>;
export function startProxy(
  endpoint: string,
  delay?: number,
): Promise<{ endpoint: string; bytes: number; stop(): void }>;
export function environmentFor(endpoint: string): Record<string, string>;
