import assert from "node:assert/strict";
import { maskUrl } from "../../../lib/io/masking.ts";

const HOST = "https://tiles.example.org";

Deno.test("a URL without a key is shown whole", () => {
  for (
    const rest of [
      "/v4/light_all/{z}/{x}/{y}@2x.png",
      "/wms?LAYERS=roads&FORMAT=image%2Fpng&STYLES=",
      "/tile?z={z}&x={x}&y={y}",
    ]
  ) {
    assert.equal(maskUrl(HOST + rest), HOST + rest);
  }
});

Deno.test("whatever may be a key is masked, however it is named", () => {
  const cases = {
    "/a?api_key=word": "/a?api_key=***",
    "/a?k=9f8e7d6c5b4a&lang=de": "/a?k=***&lang=de",
    "/a?9f8e7d6c5b4a": "/a?***",
    "/a?c2VjcmV0S2V5MQ==": "/a?***",
    "/0b0e2f3c-51a4-4c5e-8f6a-0123456789ab/{z}": "/***/{z}",
    "/a;session=1/b": "/***/b",
    "/a#9f8e7d6c5b4a": "/a",
  };
  for (const [given, shown] of Object.entries(cases)) {
    assert.equal(maskUrl(HOST + given), HOST + shown);
  }
  assert.equal(maskUrl("https://me:p@ss@example.org/a"), "https://***@example.org/a");
});
