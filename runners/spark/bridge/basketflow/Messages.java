package basketflow;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.OutputStream;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.charset.StandardCharsets;

/** The requests of a Node process, and the answers that it waits for. ../../requests.ts has the format. */
final class Messages {
  static final ObjectMapper JSON = new ObjectMapper();

  private final BufferedReader requests;
  private final OutputStream answers;

  Messages(InputStream requests, OutputStream answers) {
    this.requests = new BufferedReader(new InputStreamReader(requests, StandardCharsets.UTF_8));
    this.answers = answers;
  }

  /** Null once the process has ended. */
  JsonNode next() throws IOException {
    String line = requests.readLine();
    return line == null ? null : JSON.readTree(line);
  }

  /** Takes bytes, a failure, or anything that has a form in JSON. */
  void answer(Object value) throws IOException {
    boolean isBytes = value instanceof byte[];
    byte[] body = isBytes ? (byte[]) value : JSON.writeValueAsBytes(outcome(value));
    ByteBuffer head = ByteBuffer.allocate(5).order(ByteOrder.LITTLE_ENDIAN);
    answers.write(head.putInt(body.length + 1).put((byte) (isBytes ? 'b' : 'j')).array());
    answers.write(body);
    answers.flush();
  }

  static JsonNode[] listOf(JsonNode array) {
    JsonNode[] elements = new JsonNode[array.size()];
    for (int at = 0; at < elements.length; at++) elements[at] = (JsonNode) array.get(at);
    return elements;
  }

  /** A failure's first line is its deepest cause. */
  static ObjectNode outcome(Object value) {
    ObjectNode outcome = JSON.createObjectNode();
    if (!(value instanceof Throwable)) return outcome.putPOJO("value", value);
    Throwable cause = (Throwable) value;
    while (cause.getCause() != null) cause = cause.getCause();
    StringWriter trace = new StringWriter().append(cause + "\n");
    ((Throwable) value).printStackTrace(new PrintWriter(trace));
    return outcome.put("error", trace.toString());
  }
}
