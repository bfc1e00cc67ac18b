import { Buffer } from "node:buffer";
import { type Server, STATUS_CODES } from "node:http";
import type { Socket } from "node:net";
import type { HeaderReader, Reply } from "./reply.ts";

/** How the runtime's parser reports the head of a request. This is not a documented interface. */
type OnHead = (
  this: Parser,
  major: number,
  minor: number,
  headers: string[] | undefined,
  method: number,
  target: string | undefined,
  status: unknown,
  statusText: unknown,
  upgrade: boolean,
  keepAlive: boolean,
) => number;

interface Parser {
  [slot: number]: OnHead | undefined;
  constructor: { kOnHeadersComplete?: number };
  socket: Socket | null;
  incoming: unknown;
  /** The runtime's own callback. Parsers are pooled, and one may come back with ours in its place. */
  [USUAL]?: OnHead;
}

interface Connection {
  /** Requests that went the usual way and are not answered yet. A hit must not overtake them. */
  pending: number;
  /** The rounds of the idle check since its last request, if that was a hit. */
  idleRounds?: number;
}

const USUAL = Symbol();
/** The number that the parser has for this method. */
const GET = 1;
const IDLE_ROUNDS = 5;
const SCRATCH_BYTES = 128 * 1024;
const encoder = new TextEncoder();

/**
 * Answers hits as soon as `node:http` has parsed their head, without the request and response
 * objects that are half the cost of a hit. Where the parser is not as expected, and for any request
 * that is out of the ordinary, the server's own listener answers as if this were not here.
 * @returns A function that closes the connections with no request under way.
 */
export function shortcutHits(
  server: Server,
  hit: (target: string, header: HeaderReader) => Reply | undefined,
): () => void {
  const connections = new Map<Socket, Connection>();
  let scratch = Buffer.allocUnsafeSlow(SCRATCH_BYTES);

  /** One write from a buffer that is used again, unless the socket still needs it. */
  function send(socket: Socket, reply: Reply): void {
    const head = reply.head ??= headOf(reply);
    const length = head.length + (reply.body?.length ?? 0);
    const bytes = length <= SCRATCH_BYTES ? scratch : Buffer.allocUnsafeSlow(length);
    bytes.set(head);
    if (reply.body) bytes.set(reply.body, head.length);
    socket.write(bytes.subarray(0, length));
    if (bytes === scratch && socket.writableLength > 0) {
      scratch = Buffer.allocUnsafeSlow(SCRATCH_BYTES);
    }
  }

  server.on("connection", (socket: Socket & { parser?: Parser }) => {
    const { parser } = socket;
    const slot = parser?.constructor.kOnHeadersComplete;
    const usual = parser && slot !== undefined ? parser[USUAL] ??= parser[slot] : undefined;
    if (typeof usual !== "function") return;
    const connection: Connection = { pending: 0, idleRounds: undefined };
    connections.set(socket, connection);
    socket.once("close", () => connections.delete(socket));

    parser![slot!] = function (
      major,
      minor,
      headers,
      method,
      target,
      status,
      statusText,
      upgrade,
      keepAlive,
    ): number {
      const ours = this.socket === socket;
      const free = ours && connection.pending === 0 && this.incoming === null && server.listening &&
        socket.writable && socket.writableLength === 0;
      const plain = method === GET && major === 1 && minor === 1 && keepAlive === true &&
        upgrade === false;
      if (free && plain && target && headers && isWithoutBody(headers)) {
        const reply = hit(target, (name) => valueOf(headers, name));
        if (reply) {
          connection.idleRounds = 0;
          send(socket, reply);
          return 0;
        }
      }
      if (ours) [connection.pending, connection.idleRounds] = [connection.pending + 1, undefined];
      return usual.call(
        this,
        major,
        minor,
        headers,
        method,
        target,
        status,
        statusText,
        upgrade,
        keepAlive,
      );
    };
  });

  server.on("request", (request, response) => {
    const connection = connections.get(request.socket);
    if (connection) response.on("close", () => connection.pending--);
  });

  // The server starts its keep-alive timer when a response ends, and a hit has none. It takes such
  // a connection for one whose head never came, and must not send it a 408 before we close it.
  server.headersTimeout = Math.ceil(server.keepAliveTimeout * (IDLE_ROUNDS + 2) / IDLE_ROUNDS);
  const idleCheck = setInterval(() => {
    for (const [socket, connection] of connections) {
      if (connection.idleRounds !== undefined && ++connection.idleRounds > IDLE_ROUNDS) {
        socket.destroySoon();
      }
    }
  }, server.keepAliveTimeout / IDLE_ROUNDS);
  server.once("close", () => clearInterval(idleCheck));

  return () => {
    // To the server, a connection that it has never answered on is not idle.
    for (const [socket, { pending }] of connections) if (pending === 0) socket.destroySoon();
    server.closeIdleConnections();
  };
}

/** A header from names and values in turn. One that is given twice is joined, as the server does. */
function valueOf(headers: string[], name: string): string | undefined {
  let value: string | undefined;
  for (let i = 0; i < headers.length; i += 2) {
    if (headers[i]!.length !== name.length || headers[i]!.toLowerCase() !== name) continue;
    value = value === undefined ? headers[i + 1] : `${value}, ${headers[i + 1]}`;
  }
  return value;
}

function isWithoutBody(headers: string[]): boolean {
  return valueOf(headers, "content-length") === undefined &&
    valueOf(headers, "transfer-encoding") === undefined;
}

function headOf({ status, headers }: Reply): Uint8Array {
  let head = `HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\ndate: ${new Date().toUTCString()}\r\n`;
  for (let i = 0; i < headers.length; i += 2) head += `${headers[i]}: ${headers[i + 1]}\r\n`;
  return encoder.encode(`${head}\r\n`);
}
