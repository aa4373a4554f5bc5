// An lsmo worker that knows nothing but the .proto:  node worker.js STUDY [HOST:PORT]

import { randomUUID } from "node:crypto";
import { existsSync } from "node:fs";
import { hostname } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";

import grpc from "@grpc/grpc-js";
import protoLoader from "@grpc/proto-loader";

import { simulate } from "./simulate.js";

const PROTO =
  process.env.LSMO_PROTO ?? fileURLToPath(new URL("../../protos/lsmo_wire/lsmo.proto", import.meta.url));
const CANDIDATES_PER_ASK = 20; // With a slow simulator take 1, so that other workers get their share.
const WAIT_SECONDS = 30;

const [study, address = process.env.LSMO_SERVER ?? "127.0.0.1:50051"] = process.argv.slice(2);
if (!study) {
  console.error("usage: node worker.js STUDY [HOST:PORT]");
  process.exit(2);
}
if (!existsSync(PROTO)) {
  console.error(`error: there is no ${PROTO}; set LSMO_PROTO to the path of lsmo.proto`);
  process.exit(1);
}
const worker = `${hostname()}:${process.pid}`;
let uid = ""; // Sent back, so that no result reaches a later study of the same name.

// Ids are int64. As strings they stay exact, and they are only ever handed back.
const definition = protoLoader.loadSync(PROTO, { keepCase: true, longs: String, enums: String, defaults: true });
const { Studies } = grpc.loadPackageDefinition(definition).lsmo.v1;
const client = new Studies(address, grpc.credentials.createInsecure(), {
  "grpc.enable_http_proxy": 0,
  "grpc.max_reconnect_backoff_ms": 2000,
});

// Every call is safe to repeat with the same request, so this rides out a restart of the server.
async function call(method, fields) {
  const metadata = new grpc.Metadata();
  if (process.env.LSMO_TOKEN) metadata.set("authorization", `Bearer ${process.env.LSMO_TOKEN}`);
  for (let attempt = 0; ; attempt++) {
    try {
      return await new Promise((resolve, reject) => {
        const deadline = Date.now() + 2 * WAIT_SECONDS * 1000;
        client[method]({ study, uid, worker, ...fields }, metadata, { deadline }, (error, reply) =>
          error ? reject(error) : resolve(reply),
        );
      });
    } catch (error) {
      const { UNAVAILABLE, DEADLINE_EXCEEDED, CANCELLED } = grpc.status;
      if (![UNAVAILABLE, DEADLINE_EXCEEDED, CANCELLED].includes(error.code)) throw error;
      if (attempt === 0) console.error(`waiting for ${address}: ${error.details}`);
      await sleep(Math.min(100 * 2 ** attempt, 2000));
    }
  }
}

const matrixOf = (row) => ({ rows: 1, columns: row.length, values: row });

async function evaluate(id, x) {
  let result;
  try {
    result = await simulate(x);
  } catch (error) {
    return call("Fail", { request_id: randomUUID(), ids: [id], reason: String(error) });
  }
  const g = result.g?.length ? matrixOf(result.g) : undefined;
  const outputs = result.outputs?.length ? matrixOf(result.outputs) : undefined;
  return call("Tell", { ids: [id], f: matrixOf(result.f), g, outputs, skip_conflicts: true });
}

async function work() {
  for (let count = 0; ; ) {
    const reply = await call("Ask", {
      request_id: randomUUID(),
      max_candidates: CANDIDATES_PER_ASK,
      wait_seconds: WAIT_SECONDS,
    });
    const { ids, x, lease_seconds, progress } = reply;
    uid = reply.uid;
    if (progress.state === "STATE_DONE") return count;
    if (progress.needs_attention) throw new Error(`the study has paused: ${progress.reason}`);
    if (ids.length === 0) continue;

    // The timer runs only while `simulate` awaits, as it does for a child process. A renewal that
    // fails does no harm: a late result is still accepted.
    const renew = () => call("Renew", { ids }).catch(() => {});
    const renewal = setInterval(renew, (lease_seconds * 1000) / 3);
    try {
      for (const [row, id] of ids.entries()) {
        await evaluate(id, x.values.slice(row * x.columns, (row + 1) * x.columns));
        count++;
      }
    } finally {
      clearInterval(renewal);
    }
  }
}

try {
  console.log(`${study} is done; this worker evaluated ${await work()} candidates`);
  process.exit(0);
} catch (error) {
  console.error(`error: ${error.details ?? error.message}`);
  process.exit(1);
}
