package basketflow;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.lang.reflect.Field;
import java.lang.reflect.Method;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.apache.spark.SparkConf;

/** In cluster mode, runs the Node driver beside the bridge, and reports how it ended. See ../../cluster-mode.ts. */
public final class ApplicationMaster {
  private static final int MESSAGE_BYTES = 8192;

  private ApplicationMaster() {}

  /** `shipped` is the folder of the job's bundle and of its arguments. */
  public static void serve(File jar, File shipped) throws IOException, InterruptedException {
    final Driver driver = new Driver(jar);
    driver.makePipes();
    Thread serving = new Thread() {
      @Override
      public void run() {
        try {
          driver.answerRequests();
        } catch (IOException failure) {
          failure.printStackTrace();
        }
      }
    };
    serving.setDaemon(true);
    serving.start();

    List<String> command = new ArrayList<String>();
    command.add(new SparkConf().get("spark.basketflow.node", "node"));
    command.add(new File(shipped, "dist/job.mjs").getPath());
    for (JsonNode word : Messages.listOf(Messages.JSON.readTree(new File(shipped, "arguments.json")))) {
      command.add(word.asText());
    }
    ProcessBuilder node = new ProcessBuilder(command).redirectOutput(ProcessBuilder.Redirect.INHERIT);
    node.environment().put("BASKETFLOW_SHIPPED", shipped.getPath());
    node.environment().put("BASKETFLOW_BRIDGE", jar.getParent());
    node.environment().put("TMPDIR", jar.getParent());
    int status = 1;
    String message;
    try {
      Process process = node.start();
      process.getOutputStream().close();
      message = passOn(process.getErrorStream());
      status = process.waitFor();
    } catch (IOException failure) {
      message = "basketflow-no-node";
    }
    // YARN hears from the application master only once a context has started.
    driver.start(Messages.JSON.createArrayNode());
    driver.stopSpark();
    report(status, "basketflow ended with status " + status + ": " + Messages.JSON.writeValueAsString(message));
  }

  /** Copies the stream to the container's log, and returns its end. */
  private static String passOn(InputStream stream) throws IOException {
    byte[] tail = new byte[0];
    byte[] piece = new byte[MESSAGE_BYTES];
    for (int length = stream.read(piece); length >= 0; length = stream.read(piece)) {
      System.err.write(piece, 0, length);
      byte[] all = Arrays.copyOf(tail, tail.length + length);
      System.arraycopy(piece, 0, all, tail.length, length);
      tail = Arrays.copyOfRange(all, Math.max(0, all.length - MESSAGE_BYTES), all.length);
    }
    return new String(tail, StandardCharsets.UTF_8);
  }

  /** Spark has no public way to give YARN's diagnostics a text when all went well. A failure can also be thrown. */
  private static void report(int status, String text) throws IOException {
    try {
      Class<?> type = Class.forName("org.apache.spark.deploy.yarn.ApplicationMaster$");
      // Scala may put the class's name before that of a private field.
      Field field = null;
      for (Field each : type.getDeclaredFields()) if (each.getName().matches("(.*[$])?master")) field = each;
      if (field == null) throw new NoSuchFieldException("master");
      field.setAccessible(true);
      Object master = field.get(type.getField("MODULE$").get(null));
      for (Method method : master.getClass().getMethods()) {
        if (!method.getName().equals("finish") || method.getParameterCount() != 3) continue;
        Object outcome = method.getParameterTypes()[0].getField(status == 0 ? "SUCCEEDED" : "FAILED").get(null);
        method.invoke(master, new Object[] {outcome, Integer.valueOf(status), text});
      }
    } catch (ReflectiveOperationException failure) {
      failure.printStackTrace();
    }
    if (status != 0) throw new IOException(text);
  }
}
