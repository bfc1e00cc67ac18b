import { Buffer } from "node:buffer";
import { type IncomingMessage, type Server, STATUS_CODES } from "node:http";
import type { Socket } from "node:net";
import type { Reply } from "./reply.ts";

/** How `node:http` hands a parsed request to its server. It is not a documented interface. */
interface Parser {
  onIncoming?(request: IncomingMessage, keepAlive: boolean): number;
}

interface Connection {
  /** Requests that went the usual way and are not answered yet. A hit must not overtake them. */
  pending: number;
  /** The rounds of the idle check since its last request, if that was a hit. */
  idleRounds?: number;
}

/**
 * Answers hits right after `node:http` has parsed them, with ready bytes and no `ServerResponse`,
 * which is most of the cost of a hit. Where the runtime's parser is not as expected, and for any
 * request that is out of the ordinary, the server's own listener answers as if this were not here.
 */
export function shortcutHits(
  server: Server,
  hit: (request: IncomingMessage) => Reply | undefined,
): void {
  const connections = new Map<Socket, Connection>();

  server.on("connection", (socket: Socket & { parser?: Parser }) => {
    const usual = socket.parser?.onIncoming;
    if (typeof usual !== "function") return;
    const connection: Connection = { pending: 0 };
    connections.set(socket, connection);
    socket.once("close", () => connections.delete(socket));

    socket.parser!.onIncoming = function (request, keepAlive): number {
      const free = keepAlive && connection.pending === 0 && socket.writable &&
        !socket.writableNeedDrain;
      const reply = free && server.listening && isPlainGet(request) ? hit(request) : undefined;
      if (!reply) {
        connection.pending++;
        connection.idleRounds = undefined;
        return usual.call(this, request, keepAlive);
      }
      connection.idleRounds = 0;
      socket.cork();
      socket.write(reply.head ??= headOf(reply));
      if (reply.body) socket.write(reply.body);
      socket.uncork();
      return 0;
    };
  });

  server.on("request", (request, response) => {
    const connection = connections.get(request.socket);
    if (connection) response.on("close", () => connection.pending--);
  });

  // The server starts its keep-alive timer when a response ends, and a hit has none.
  const idleCheck = setInterval(() => {
    for (const [socket, connection] of connections) {
      if (connection.idleRounds !== undefined && ++connection.idleRounds > 1) socket.destroy();
    }
  }, server.keepAliveTimeout);
  server.once("close", () => clearInterval(idleCheck));
}

function isPlainGet({ method, httpVersionMinor, headers }: IncomingMessage): boolean {
  return method === "GET" && httpVersionMinor === 1 && headers.host !== undefined &&
    headers["content-length"] === undefined && headers["transfer-encoding"] === undefined &&
    headers.upgrade === undefined && headers.expect === undefined;
}

function headOf({ status, headers }: Reply): Uint8Array {
  let head = `HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\ndate: ${new Date().toUTCString()}\r\n`;
  for (let i = 0; i < headers.length; i += 2) head += `${headers[i]}: ${headers[i + 1]}\r\n`;
  // A slice of the shared pool would keep all of the pool alive for as long as the tile.
  const bytes = Buffer.allocUnsafeSlow(head.length + 2);
  bytes.write(`${head}\r\n`, "latin1");
  return bytes;
}
