/** AWS's usual variables and profile files. Nothing else is asked, so no request goes to a metadata service. */
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { attempt, UsageError } from '../../core/errors.js';

export interface AwsSettings {
  /** Without any, requests are not signed, which suits a public bucket. */
  readonly credentials: { accessKeyId: string; secretAccessKey: string; sessionToken?: string } | undefined;
  readonly region: string;
  readonly endpoint: URL | undefined;
}

type Profile = Partial<Record<string, string>>;

export function awsSettings(): AwsSettings {
  const env = (name: string): string | undefined => process.env[`AWS_${name}`]?.trim() || undefined;
  const chosen = env('PROFILE') ?? env('DEFAULT_PROFILE');
  const name = chosen ?? 'default';
  const [config, keys] = [
    sectionIn(
      env('CONFIG_FILE') ?? '~/.aws/config',
      name === 'default' ? [name, 'profile default'] : [`profile ${name}`],
    ),
    sectionIn(env('SHARED_CREDENTIALS_FILE') ?? '~/.aws/credentials', [name]),
  ];
  const profile: Profile = { ...config, ...keys };
  const fromEnv = [env('ACCESS_KEY_ID'), env('SECRET_ACCESS_KEY'), env('SESSION_TOKEN')];
  const [accessKeyId, secretAccessKey, sessionToken] =
    (fromEnv[0] ?? fromEnv[1])
      ? fromEnv
      : [profile.aws_access_key_id, profile.aws_secret_access_key, profile.aws_session_token];
  if (!accessKeyId !== !secretAccessKey)
    throw new UsageError('AWS needs both a key and its secret. Set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY.');
  if ([accessKeyId, sessionToken].some((text) => /[^!-~]/.test(text ?? '')))
    throw new UsageError("AWS's key or session token holds a space or another stray character. Copy it again.");
  if (!accessKeyId && chosen && !config && !keys)
    throw new UsageError(`AWS's files have no profile "${name}". Check AWS_PROFILE.`);
  const way = ['role_arn', 'credential_process', 'sso_session', 'sso_start_url'].find((setting) => profile[setting]);
  if (way && !fromEnv[0] && (!accessKeyId || way === 'role_arn')) {
    throw new UsageError(
      `the AWS profile "${name}" uses ${way}, which is not followed. First run: eval "$(aws configure export-credentials --format env)"`,
    );
  }
  const endpoint = env('ENDPOINT_URL_S3') ?? env('ENDPOINT_URL') ?? profile.endpoint_url;
  if (endpoint && !(/^https?:\/\//i.test(endpoint) && URL.canParse(endpoint)))
    throw new UsageError('AWS_ENDPOINT_URL must be a URL that starts with https:// or http://.');
  const region = env('REGION') ?? env('DEFAULT_REGION') ?? profile.region ?? 'us-east-1';
  if (!isRegion(region)) throw new UsageError('AWS_REGION must be a name such as eu-west-1.');
  return {
    credentials: accessKeyId && secretAccessKey ? { accessKeyId, secretAccessKey, sessionToken } : undefined,
    region,
    endpoint: endpoint ? new URL(endpoint) : undefined,
  };
}

export function isRegion(text: unknown): text is string {
  return typeof text === 'string' && /^[\w-]+$/.test(text);
}

/** An indented setting belongs to a service. Those under `s3 =` count as the profile's own. */
function sectionIn(name: string, titles: readonly string[]): Profile | undefined {
  const file = name.replace(/^~(?=[\\/])/, () => path.resolve(os.homedir()));
  if (!fs.existsSync(file)) return undefined;
  let [profile, isInside, service] = [undefined as Profile | undefined, false, 's3'];
  for (const line of attempt(`read ${file}`, () => fs.readFileSync(file, 'utf8')).split(/\r?\n/)) {
    const title = /^\s*\[(.*?)\]/.exec(line)?.[1];
    if (title !== undefined) [isInside, service] = [titles.includes(title.trim().replace(/\s+/, ' ')), 's3'];
    if (!isInside) continue;
    profile ??= {};
    const [, indent, key, value] = /^(\s*)(\w+)\s*=\s*(.*?)(?:\s+[#;].*)?\s*$/.exec(line) ?? [];
    if (key && !indent) service = value ? 's3' : key;
    if (value && service === 's3') profile[key.toLowerCase()] = value;
  }
  return profile;
}
