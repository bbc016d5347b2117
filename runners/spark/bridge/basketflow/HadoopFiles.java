package basketflow;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.UUID;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.BlockLocation;
import org.apache.hadoop.fs.FSDataInputStream;
import org.apache.hadoop.fs.FileStatus;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.Path;

/** Hadoop's file systems as `RemoteStorage` of operators/io/storage.ts, for the Node driver and for each task. */
final class HadoopFiles {
  private static final String MARKER = "_SUCCESS";

  private final Configuration conf;
  /** The file that was read last stays open, since the next read mostly goes on from there. */
  private FSDataInputStream stream;
  private String streamUrl;
  private long streamLength;

  HadoopFiles(Configuration conf) {
    this.conf = conf;
  }

  /** Takes the name of a method, a URL, and the method's other arguments. */
  synchronized Object call(JsonNode[] args) throws IOException {
    String method = args[0].asText();
    String url = args[1].asText();
    if (method.equals("read")) return read(url, args[2].asLong(), args[3].asInt());
    // Whatever else is asked, the file may have changed by the next read.
    close();
    Path path = new Path(url);
    FileSystem system = path.getFileSystem(conf);
    if (method.equals("list")) return list(system, system.globStatus(path), path, Messages.JSON.createArrayNode());
    if (method.equals("entries")) return entries(system, path);
    if (method.equals("upload")) system.copyFromLocalFile(new Path("file://" + args[2].asText()), path);
    else if (method.equals("replace")) replace(system, new Path(args[2].asText()), path);
    else system.delete(path, true);
    return null;
  }

  synchronized void close() throws IOException {
    FSDataInputStream open = stream;
    stream = null;
    if (open != null) open.close();
  }

  /** The machines that hold the middle of a range. Stores with no such thing answer "localhost". */
  List<String> hostsOf(JsonNode range) throws IOException {
    Path path = new Path(range.get("path").asText());
    long middle = (range.get("start").asLong() + range.get("end").asLong()) / 2;
    List<String> hosts = new ArrayList<String>();
    for (BlockLocation block : path.getFileSystem(conf).getFileBlockLocations(path, middle, 1L)) {
      for (String host : block.getHosts()) if (!host.equals("localhost")) hosts.add(host);
    }
    return hosts;
  }

  private byte[] read(String url, long position, int length) throws IOException {
    if (stream == null || !url.equals(streamUrl)) {
      close();
      Path path = new Path(url);
      FileSystem system = path.getFileSystem(conf);
      streamLength = system.getFileStatus(path).getLen();
      streamUrl = url;
      stream = system.open(path);
    }
    byte[] bytes = new byte[(int) Math.max(0L, Math.min((long) length, streamLength - position))];
    if (bytes.length == 0) return bytes;
    if (stream.getPos() != position) stream.seek(position);
    int done = stream.readNBytes(bytes, 0, bytes.length);
    return done == bytes.length ? bytes : Arrays.copyOf(bytes, done);
  }

  /** Names that start with a dot or an underscore are markers, unless they were asked for or name a partition. */
  private static ArrayNode list(FileSystem system, FileStatus[] found, Path asked, ArrayNode files) throws IOException {
    if (found == null) return files;
    for (FileStatus status : found) {
      String name = status.getPath().getName();
      if (name.matches("\\..*|_[^=]*") && !name.equals(asked.getName())) continue;
      if (status.isDirectory()) {
        list(system, system.listStatus(status.getPath()), asked, files);
        continue;
      }
      files.addObject()
          .put("path", status.getPath().toString().replaceFirst("^([^:]+):/(?!/)", "$1:///"))
          .put("size", status.getLen())
          .put("version", status.getLen() + " " + status.getModificationTime());
    }
    return files;
  }

  private static List<String> entries(FileSystem system, Path folder) throws IOException {
    List<String> names = new ArrayList<String>();
    if (!system.exists(folder) || !system.getFileStatus(folder).isDirectory()) return names;
    for (FileStatus status : system.listStatus(folder)) names.add(status.getPath().getName());
    return names;
  }

  /**
   * Hadoop's rename does not overwrite, so an earlier result steps aside first, and comes back on failure. An object
   * store renames a folder file by file, so the marker is made anew when the parts are in place.
   */
  private static void replace(FileSystem system, Path draft, Path path) throws IOException {
    boolean isFolder = system.getFileStatus(draft).isDirectory();
    if (isFolder) system.delete(new Path(draft, MARKER), false);
    Path earlier = path.suffix(".earlier-" + UUID.randomUUID().toString().substring(0, 8));
    boolean hasMoved = system.exists(path) && system.rename(path, earlier);
    if (system.exists(path) || !system.rename(draft, path)) {
      if (hasMoved) system.rename(earlier, path);
      throw new IOException("the file system refused to rename the result into its place");
    }
    if (isFolder) system.create(new Path(path, MARKER)).close();
    if (hasMoved) system.delete(earlier, true);
  }
}
