package basketflow;

import java.io.Serializable;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.NoSuchElementException;
import org.apache.spark.HashPartitioner;
import org.apache.spark.api.java.JavaPairRDD;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.api.java.function.FlatMapFunction;
import org.apache.spark.api.java.function.Function;
import org.apache.spark.broadcast.Broadcast;
import org.apache.spark.rdd.PartitionPruningRDD;
import org.apache.spark.storage.StorageLevel;
import org.apache.spark.util.CollectionAccumulator;
import scala.Tuple2;
import scala.reflect.ClassTag;
import scala.reflect.ClassTag$;
import scala.runtime.AbstractFunction1;

/** The output of a stage that has run, as pairs of a partition and a piece. Spark makes again what is lost. */
final class StoredStage {
  /** One action brings at most about this much to the driver, far below spark.driver.maxResultSize. */
  private static final long FETCH_BYTES = 32L << 20;

  final JavaRDD<Object> pairs;
  /** The bytes of each task's output. */
  final long[] sizes;
  /** A task that runs again still reports here, and Spark keeps only a weak reference. */
  final CollectionAccumulator<String> reports;
  Broadcast<Object> broadcast;

  /** Runs the tasks. With `into` above 0 their output is shuffled, and otherwise it is kept on the executors' disks. */
  StoredStage(JavaRDD<Object> output, int into, CollectionAccumulator<String> reports) {
    this.reports = reports;
    sizes = new long[output.getNumPartitions()];
    pairs = into > 0 ? shuffled(output, into) : output.persist(StorageLevel.DISK_ONLY());
    FlatMapFunction nothing = new Nothing();
    pairs.mapPartitions(nothing).collectPartitions(range(0, into > 0 ? 1 : sizes.length));
  }

  /** The pairs of the tasks from `first` up to `end`, of which the driver holds only those of one action. */
  Iterator<Object> fetch(int first, int end) {
    List<JavaRDD<Object>> sources = new ArrayList<JavaRDD<Object>>();
    List<int[]> partitions = new ArrayList<int[]>();
    while (first < end) {
      int next = first + 1;
      long size = sizes[first];
      while (next < end && size + sizes[next] <= FETCH_BYTES) size += sizes[next++];
      int slices = (int) ((size + FETCH_BYTES - 1) / FETCH_BYTES);
      // A large task is cut up by one shuffle, so that it is not read again for each slice.
      JavaRDD<Object> source = slices > 1 ? sliced(first, slices) : pairs;
      for (int slice = 0; slice < slices; slice++) {
        sources.add(source);
        partitions.add(slices > 1 ? range(slice, slice + 1) : range(first, next));
      }
      first = next;
    }
    return new Fetched(sources.iterator(), partitions.iterator());
  }

  private JavaRDD<Object> sliced(int task, int slices) {
    scala.Function1<Object, Object> isWanted = new IsTask(task);
    JavaRDD<Object> alone = PartitionPruningRDD.create(pairs.rdd(), isWanted).toJavaRDD();
    return shuffled(alone.map(new Rekey(FETCH_BYTES)), slices).map(new Rekey(0L));
  }

  /** With these class tags Spark picks Kryo, which holds on to no piece that it has written. */
  private static JavaRDD<Object> shuffled(JavaRDD<?> pairs, int into) {
    ClassTag<?> keys = ClassTag$.MODULE$.Int();
    ClassTag<?> values = ClassTag$.MODULE$.apply(byte[].class);
    return new JavaPairRDD(pairs.rdd(), keys, values).partitionBy(new HashPartitioner(into)).rdd().toJavaRDD();
  }

  private static int[] range(int first, int end) {
    int[] numbers = new int[end - first];
    for (int at = 0; at < numbers.length; at++) numbers[at] = first + at;
    return numbers;
  }

  private static final class Nothing implements FlatMapFunction<Object, Object> {
    private static final long serialVersionUID = 1L;

    @Override
    public Iterator<Object> call(Object pairs) {
      return Collections.emptyIterator();
    }
  }

  private static final class IsTask extends AbstractFunction1<Object, Object> implements Serializable {
    private static final long serialVersionUID = 1L;
    private final int task;

    IsTask(int task) {
      this.task = task;
    }

    @Override
    public Object apply(Object partition) {
      return Boolean.valueOf(((Integer) partition).intValue() == task);
    }
  }

  /** Keys a piece by its slice of so many bytes. With 0, it gets back the key that all stored output has. */
  private static final class Rekey implements Function<Object, Object> {
    private static final long serialVersionUID = 1L;
    private final long sliceBytes;

    Rekey(long sliceBytes) {
      this.sliceBytes = sliceBytes;
    }

    @Override
    public Object call(Object pair) {
      byte[] piece = Pieces.pieceOf(pair);
      int slice = sliceBytes == 0 ? 0 : (int) (Pieces.positionOf(piece) / sliceBytes);
      return new Tuple2<Object, Object>(Integer.valueOf(slice), piece);
    }
  }

  private static final class Fetched implements Iterator<Object> {
    private final Iterator<JavaRDD<Object>> sources;
    private final Iterator<int[]> partitions;
    private Iterator<Object> current = Collections.emptyIterator();

    Fetched(Iterator<JavaRDD<Object>> sources, Iterator<int[]> partitions) {
      this.sources = sources;
      this.partitions = partitions;
    }

    @Override
    public boolean hasNext() {
      while (!current.hasNext() && sources.hasNext()) {
        List<Object> pairs = new ArrayList<Object>();
        current = Collections.emptyIterator();
        JavaRDD<?> source = (JavaRDD<?>) sources.next();
        for (List<?> own : source.collectPartitions((int[]) partitions.next())) pairs.addAll(own);
        current = pairs.iterator();
      }
      return current.hasNext();
    }

    @Override
    public Object next() {
      if (!hasNext()) throw new NoSuchElementException();
      return current.next();
    }
  }
}
