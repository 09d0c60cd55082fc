import { once } from "node:events";
import { createServer } from "node:net";
import { onTestFinished } from "vitest";

export async function listening(onSocket) {
  const server = createServer(onSocket).listen(0, "127.0.0.1");
  onTestFinished(() => void server.close());
  await once(server, "listening");
  return server;
}

export async function freeTcpPort() {
  const server = await listening();
  const { port } = server.address();
  server.close();
  return port;
}
