import javassist.CannotCompileException;
import javassist.ClassPool;
import javassist.CtClass;
import javassist.expr.ExprEditor;
import javassist.expr.MethodCall;

/**
 * Keeps a job's ApplicationMaster from starting its web pages, for which Hadoop has no setting.
 *
 * <p>Nothing reads them here, and they take about half of the time that it needs to start.
 */
final class NoWebPages extends ExprEditor {
    /** Defines the changed class, so this must run before Hadoop loads the original. */
    static void apply() throws Exception {
        CtClass service = ClassPool.getDefault().get("org.apache.hadoop.mapreduce.v2.app.client.MRClientService");
        service.getDeclaredMethod("serviceStart").instrument(new NoWebPages());
        service.getDeclaredMethod("getHttpPort").setBody("return 0;");
        service.toClass(org.apache.hadoop.mapreduce.v2.app.client.ClientService.class);
    }

    @Override
    public void edit(MethodCall call) throws CannotCompileException {
        if (call.getClassName().endsWith("WebApps$Builder") && call.getMethodName().equals("start")) {
            call.replace("$_ = null;");
        }
    }
}
