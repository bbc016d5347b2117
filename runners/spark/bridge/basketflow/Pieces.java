package basketflow;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.util.Iterator;
import java.util.Map;
import java.util.TreeMap;
import scala.Tuple2;

/**
 * Spark carries a task's runs as pairs of a partition and a piece: opaque bytes, after a header that says where they
 * stood. It holds the task (4 bytes), the offset of the run in that task's file (8), and the offset of the piece (8).
 * An instance cuts the runs of one task into pieces.
 */
final class Pieces implements Iterator<Object> {
  static final int HEADER_BYTES = 20;
  private static final int PIECE_BYTES = 256 * 1024;

  private final int task;
  private final JsonNode[] runs;
  private final Runnable atEnd;
  private int run;
  private long done;

  Pieces(int task, JsonNode runs, Runnable atEnd) {
    this.task = task;
    this.runs = Messages.listOf(runs);
    this.atEnd = atEnd;
  }

  @Override
  public boolean hasNext() {
    while (run < runs.length && done == runs[run].get("length").asLong()) {
      run++;
      done = 0;
    }
    if (run == runs.length) atEnd.run();
    return run < runs.length;
  }

  @Override
  public Object next() {
    hasNext();
    JsonNode current = runs[run];
    long offset = current.get("offset").asLong();
    int length = (int) Math.min((long) PIECE_BYTES, current.get("length").asLong() - done);
    byte[] piece = new byte[HEADER_BYTES + length];
    ByteBuffer.wrap(piece).putInt(task).putLong(offset).putLong(offset + done);
    try {
      RandomAccessFile file = new RandomAccessFile(current.get("file").asText(), "r");
      try {
        file.seek(offset + done);
        file.readFully(piece, HEADER_BYTES, length);
      } finally {
        file.close();
      }
    } catch (IOException failure) {
      throw new UncheckedIOException(failure);
    }
    done += length;
    return new Tuple2<Object, Object>(Integer.valueOf(current.get("partition").asInt()), piece);
  }

  static byte[] pieceOf(Object pair) {
    return (byte[]) ((Tuple2<?, ?>) pair)._2();
  }

  static int taskOf(byte[] piece) {
    return ByteBuffer.wrap(piece).getInt(0);
  }

  static long positionOf(byte[] piece) {
    return ByteBuffer.wrap(piece).getLong(12);
  }

  /** Writes pairs, in any order, where they stood in their tasks' files. Returns their runs in order. */
  static ArrayNode land(Iterator<?> pairs, String prefix) throws IOException {
    Map<String, ObjectNode> runs = new TreeMap<String, ObjectNode>();
    while (pairs.hasNext()) {
      Tuple2<?, ?> pair = (Tuple2<?, ?>) pairs.next();
      byte[] piece = pieceOf(pair);
      int task = taskOf(piece);
      long offset = ByteBuffer.wrap(piece).getLong(4);
      RandomAccessFile file = new RandomAccessFile(prefix + "-" + task, "rw");
      try {
        file.seek(positionOf(piece));
        file.write(piece, HEADER_BYTES, piece.length - HEADER_BYTES);
      } finally {
        file.close();
      }
      String order = String.format("%10d %19d", Integer.valueOf(task), Long.valueOf(offset));
      ObjectNode run = (ObjectNode) runs.get(order);
      if (run == null) {
        run = Messages.JSON.createObjectNode().put("task", task).put("file", prefix + "-" + task).put("offset", offset);
        runs.put(order, run.put("partition", ((Integer) pair._1()).intValue()));
      }
      run.put("length", run.path("length").asLong() + piece.length - HEADER_BYTES);
    }
    return Messages.JSON.createArrayNode().addAll(runs.values());
  }
}
