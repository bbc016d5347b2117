package basketflow;

import java.io.ByteArrayOutputStream;
import java.io.File;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Iterator;
import org.apache.spark.sql.catalyst.InternalRow;

/**
 * Writes a partition's rows of text for a Node task, in batches. A batch is its number of rows and the size of its text, then for
 * each column the offset and the length of each cell, and then the text. Numbers have four bytes, the lowest first. Null is empty.
 */
final class Columns {
  private static final int MOST_CELLS = 1 << 16;
  private static final int MOST_ROWS = 8192;
  private static final int MOST_BYTES = 2 << 20;

  private Columns() {}

  static void write(Iterator<?> rows, File file) throws IOException {
    OutputStream out = new FileOutputStream(file);
    try {
      ByteArrayOutputStream text = new ByteArrayOutputStream();
      int[][] spans = null;
      int count = 0;
      while (rows.hasNext()) {
        InternalRow row = (InternalRow) rows.next();
        int width = row.numFields();
        if (spans == null) spans = new int[width][2 * Math.max(1, Math.min(MOST_ROWS, MOST_CELLS / width))];
        for (int column = 0; column < width; column++) {
          int start = text.size();
          if (!row.isNullAt(column)) row.getUTF8String(column).writeTo(text);
          spans[column][2 * count] = start;
          spans[column][2 * count + 1] = text.size() - start;
        }
        count++;
        if (2 * count == spans[0].length || text.size() > MOST_BYTES) {
          flush(spans, count, text, out);
          count = 0;
        }
      }
      if (count > 0) flush(spans, count, text, out);
    } finally {
      out.close();
    }
  }

  private static void flush(int[][] spans, int count, ByteArrayOutputStream text, OutputStream out) throws IOException {
    ByteBuffer head = ByteBuffer.allocate(8 + 8 * count * spans.length).order(ByteOrder.LITTLE_ENDIAN);
    java.nio.IntBuffer numbers = head.asIntBuffer().put(count).put(text.size());
    for (int[] column : spans) numbers.put(column, 0, 2 * count);
    out.write(head.array());
    text.writeTo(out);
    text.reset();
  }
}
