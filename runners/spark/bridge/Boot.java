import java.io.File;
import java.io.FileOutputStream;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Paths;
import java.util.HashMap;
import java.util.Map;
import java.util.jar.JarEntry;
import java.util.jar.JarOutputStream;
import org.codehaus.commons.compiler.util.resource.MapResourceCreator;
import org.codehaus.commons.compiler.util.resource.ResourceFinder;
import org.codehaus.janino.ClassLoaderIClassLoader;

/**
 * Compiles the bridge into a jar and runs it. The compiler is Janino, which every Spark has for its SQL, so neither the
 * package nor its user needs a JDK, and the jar fits the Spark and Scala at hand. Janino has no lambdas and no sound
 * try-with-resources, and it erases type arguments, which is why the bridge casts what it takes from a collection.
 */
public final class Boot {
  private Boot() {}

  /** Takes the folder of the sources, and the folder for the jar and the pipes, or `--cluster` in the application master. */
  public static void main(String[] args) throws Exception {
    String java = System.getProperty("java.specification.version").replaceFirst("^1[.]", "");
    if (Integer.parseInt(java) < 11) {
      throw new IllegalStateException("basketflow needs Java 17 or later (with Spark 3, Java 11 will do), and the cluster runs Java " + java);
    }
    boolean isOnCluster = args[1].equals("--cluster");
    File folder = isOnCluster ? Files.createTempDirectory(Paths.get("."), "basketflow-").toFile().getCanonicalFile() : new File(args[1]);
    ClassLoader spark = Thread.currentThread().getContextClassLoader();
    Map<String, byte[]> classes = new HashMap<String, byte[]>();
    org.codehaus.janino.Compiler compiler = new org.codehaus.janino.Compiler();
    compiler.setIClassLoader(new ClassLoaderIClassLoader(spark));
    compiler.setClassFileFinder(ResourceFinder.EMPTY_RESOURCE_FINDER);
    compiler.setClassFileCreator(new MapResourceCreator(classes));
    compiler.setDebugSource(true);
    compiler.setDebugLines(true);
    compiler.compile(new File(args[0]).listFiles());

    File jar = new File(folder, "basketflow.jar");
    JarOutputStream out = new JarOutputStream(new FileOutputStream(jar));
    for (Object name : classes.keySet()) {
      out.putNextEntry(new JarEntry((String) name));
      out.write((byte[]) classes.get(name));
    }
    out.close();
    ClassLoader loader = new URLClassLoader(new URL[] {jar.toURI().toURL()}, spark);
    Thread.currentThread().setContextClassLoader(loader);
    if (isOnCluster) {
      Object[] places = {jar, new File("basketflow").getAbsoluteFile()};
      loader.loadClass("basketflow.ApplicationMaster").getMethod("serve", File.class, File.class).invoke(null, places);
    } else {
      loader.loadClass("basketflow.Driver").getMethod("serve", File.class).invoke(null, new Object[] {jar});
    }
  }
}
