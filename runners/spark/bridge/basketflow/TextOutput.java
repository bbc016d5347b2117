package basketflow;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.io.OutputStream;
import java.util.Base64;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.FileStatus;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.mapreduce.RecordWriter;
import org.apache.hadoop.mapreduce.TaskAttemptContext;
import org.apache.hadoop.mapreduce.lib.output.FileOutputFormat;
import org.apache.hadoop.mapreduce.lib.output.PathOutputCommitter;
import org.apache.spark.HashPartitioner;
import org.apache.spark.api.java.JavaPairRDD;
import org.apache.spark.api.java.function.PairFunction;
import scala.Tuple2;

/**
 * Has the executors write a stage's text through Hadoop's commit protocol. Each attempt writes in a folder of its own,
 * and Spark lets one attempt of each task commit. The committer is the one that the file system is configured with.
 */
public final class TextOutput extends FileOutputFormat<Object, Object> {
  private static final String HEADER = "basketflow.output.header";
  private static final String FILE = "basketflow.output.file";

  /** Writes the file `path`, or with `parts` a folder that has a part for each task with any text. */
  static void write(StoredStage text, JsonNode request, Configuration shared) throws IOException {
    boolean inParts = request.get("parts").asBoolean();
    Path path = new Path(request.get("path").asText());
    Configuration conf = new Configuration(shared);
    conf.set(HEADER, request.get("header").asText());
    if (!inParts) conf.set(FILE, path.getName());

    long[] parts = new long[text.sizes.length];
    long files = 0;
    long bytes = 0;
    for (int task = 0; task < parts.length; task++) {
      parts[task] = text.sizes[task] > 0 ? files++ : files;
      bytes += text.sizes[task];
    }
    JavaPairRDD<Object, Object> placed = text.pairs.mapToPair(new Place(inParts ? parts : null));
    if (!inParts) placed = placed.repartitionAndSortWithinPartitions(new HashPartitioner(1));
    Path folder = inParts ? path : path.getParent();
    placed.saveAsNewAPIHadoopFile(folder.toString(), Long.class, byte[].class, TextOutput.class, conf);

    long marker = inParts ? lengthOf(new Path(path, "_SUCCESS"), conf) : 0L;
    if (lengthOf(path, conf) - marker != bytes + (inParts ? files : 1L) * headerIn(conf).length) {
      throw new IOException("the driver does not find all that the executors wrote. They must share one file system");
    }
  }

  private static long lengthOf(Path path, Configuration conf) throws IOException {
    long length = 0;
    if (!path.getFileSystem(conf).exists(path)) return length;
    for (FileStatus file : path.getFileSystem(conf).listStatus(path)) length += file.getLen();
    return length;
  }

  static byte[] headerIn(Configuration conf) {
    return Base64.getDecoder().decode(conf.get(HEADER, ""));
  }

  @Override
  public RecordWriter<Object, Object> getRecordWriter(TaskAttemptContext context) throws IOException {
    return new Writer(((PathOutputCommitter) getOutputCommitter(context)).getWorkPath(), context.getConfiguration());
  }

  /** Keys a piece by the number of its task's part. With no parts, its key sorts by task and then by position. */
  private static final class Place implements PairFunction<Object, Object, Object> {
    private static final long serialVersionUID = 1L;
    private static final int POSITION_BITS = 42;
    private final long[] parts;

    Place(long[] parts) {
      this.parts = parts;
    }

    @Override
    public Tuple2<Object, Object> call(Object pair) {
      byte[] piece = Pieces.pieceOf(pair);
      int task = Pieces.taskOf(piece);
      long place = parts == null ? ((long) task << POSITION_BITS) + Pieces.positionOf(piece) : parts[task];
      return new Tuple2<Object, Object>(Long.valueOf(place), piece);
    }
  }

  /** The file is made for the first piece, so a task with no text leaves none. */
  private static final class Writer extends RecordWriter<Object, Object> {
    private final Path folder;
    private final Configuration conf;
    private OutputStream out;

    Writer(Path folder, Configuration conf) {
      this.folder = folder;
      this.conf = conf;
    }

    @Override
    public void write(Object place, Object value) throws IOException {
      if (out == null) {
        Path file = new Path(folder, conf.get(FILE, String.format("part-%05d", new Object[] {place})));
        out = file.getFileSystem(conf).create(file, false);
        out.write(headerIn(conf));
      }
      byte[] piece = (byte[]) value;
      out.write(piece, Pieces.HEADER_BYTES, piece.length - Pieces.HEADER_BYTES);
    }

    @Override
    public void close(TaskAttemptContext context) throws IOException {
      if (out != null) out.close();
    }
  }
}
