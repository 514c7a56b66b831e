import java.io.ByteArrayInputStream;
import java.lang.instrument.ClassFileTransformer;
import java.lang.instrument.Instrumentation;
import java.security.ProtectionDomain;
import javassist.ClassPool;
import javassist.CtClass;

/**
 * A Java agent that turns every bind to the wildcard address into a bind to loopback.
 *
 * <p>The shuffle handler and the ApplicationMaster (client port, web UI, task umbilical)
 * have no setting for their address, and the cluster runs anyone's code unauthenticated.
 */
public final class LoopbackAgent implements ClassFileTransformer {
    /** The method of sun.nio.ch.Net through which all Java sockets bind. */
    private static final String BIND = "(Ljava/net/ProtocolFamily;Ljava/io/FileDescriptor;Ljava/net/InetAddress;I)V";

    private boolean patched;

    public static void premain(String args, Instrumentation jvm) throws Exception {
        Class<?> net = Class.forName("sun.nio.ch.Net");
        LoopbackAgent agent = new LoopbackAgent();
        jvm.addTransformer(agent, true);
        jvm.retransformClasses(net);
        jvm.removeTransformer(agent);
        if (!agent.patched) { // The JVM ignores a transformer's errors, but aborts on this one.
            throw new IllegalStateException("cannot confine this JVM's sockets to loopback");
        }
        if ("application-master".equals(args)) {
            NoWebPages.apply();
        }
    }

    @Override
    public byte[] transform(ClassLoader loader, String name, Class<?> old, ProtectionDomain domain, byte[] code) {
        if (!"sun/nio/ch/Net".equals(name)) {
            return null;
        }
        try {
            CtClass net = ClassPool.getDefault().makeClass(new ByteArrayInputStream(code));
            net.getMethod("bind", BIND)
                .insertBefore("if ($3.isAnyLocalAddress()) $3 = java.net.InetAddress.getLoopbackAddress();");
            byte[] result = net.toBytecode();
            patched = true;
            return result;
        } catch (Exception e) {
            e.printStackTrace();
            return null;
        }
    }
}
