package basketflow;

import java.io.Serializable;
import java.util.List;
import org.apache.spark.broadcast.Broadcast;

/** What an executor needs to start a Node process for a job. */
final class JobCode implements Serializable {
  private static final long serialVersionUID = 1L;

  final String id;
  /** Node and its flags. */
  final List<String> command;
  /** The bundle and its source map, as two arrays of bytes. */
  final Broadcast<Object> bundle;
  /** A `SerializableConfiguration`. */
  final Broadcast<Object> hadoopConf;

  JobCode(String id, List<String> command, Broadcast<Object> bundle, Broadcast<Object> hadoopConf) {
    this.id = id;
    this.command = command;
    this.bundle = bundle;
    this.hadoopConf = hadoopConf;
  }
}
