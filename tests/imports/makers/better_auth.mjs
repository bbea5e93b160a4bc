// Keys from Better Auth's API key plugin, on its memory adapter.
import { writeFileSync } from "node:fs";
import { apiKey } from "@better-auth/api-key";
import { betterAuth } from "better-auth";
import { memoryAdapter } from "better-auth/adapters/memory";

const tables = { user: [], session: [], account: [], verification: [], apikey: [] };
const start = (options) =>
  betterAuth({
    baseURL: "http://127.0.0.1",
    secret: "a secret for tests alone, of more than 32 characters",
    database: memoryAdapter(tables),
    telemetry: { enabled: false },
    plugins: [apiKey({ enableMetadata: true, ...options })],
  }).api;
const [hashing, plain] = [start({}), start({ disableKeyHashing: true })];

const tokens = {};
async function create(api, name, body = {}) {
  const made = await api.createApiKey({ body: { name, userId: "acme", ...body } });
  tokens[name] = made.key;
  return made.id;
}
await create(hashing, "reader", {
  prefix: "ba_",
  permissions: { invoices: ["read"] },
  metadata: { tier: "gold" },
  remaining: 40,
  rateLimitMax: 30,
  rateLimitTimeWindow: 60_000,
});
await hashing.updateApiKey({ body: { keyId: await create(hashing, "off"), userId: "acme", enabled: false } });
await create(plain, "unhashed");

for (const [name, content] of [["better-auth.json", tables.apikey], ["better-auth.tokens.json", tokens]]) {
  writeFileSync(`${process.argv[2]}/${name}`, JSON.stringify(content, null, 2) + "\n");
}
